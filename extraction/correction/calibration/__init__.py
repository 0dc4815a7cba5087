"""Calibration with standards. The methods are scikit-rf's; these modules feed them, and judge the result."""
