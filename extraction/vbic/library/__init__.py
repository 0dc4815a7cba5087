"""Reading SPICE libraries as they are shipped: from files, corners and subcircuits to one `Card`."""
