"""What differs between runs, or folders of files, by more than its error bars."""
