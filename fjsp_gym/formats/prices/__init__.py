"""Price files as people download or type them."""
