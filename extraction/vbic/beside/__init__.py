"""Several cards side by side against one device."""
