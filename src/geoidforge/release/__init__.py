"""What a release holds: its pages, software and archive; and verifying one."""
