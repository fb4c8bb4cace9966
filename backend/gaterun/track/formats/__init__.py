"""Readers and writers of track formats. A reader reports every assumption that it makes."""
