"""What the plots of all analyses share. Importing one of its modules may load HoloViews."""
