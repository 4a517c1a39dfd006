"""What `panel serve app` runs for each browser tab."""

from pathlens.app.page import serve

serve()
