"""The theorems that decide stability."""
