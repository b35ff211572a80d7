"""What the weather does to the growth from one survey to the next."""
