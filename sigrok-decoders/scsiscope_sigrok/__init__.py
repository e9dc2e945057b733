"""What scsi_bus, scsi_link and scsi_command share.

It is installed in scsi_bus/shared, with the C library: libsigrokdecode takes every package in its
own folder for a decoder, and skips a decoder that another one has already imported.

All of it runs on Python 3.4, which PulseView's Windows builds carry. That has no `typing`, so the
annotations are strings and comments, and their imports are for mypy alone.
"""
