"""Judging the standards before a device is measured, and watching for drift afterwards."""
