"""What planning against prices would have saved in past weeks."""
