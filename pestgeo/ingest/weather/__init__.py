"""What the columns and variables of weather files mean."""
