"""`panel serve app` runs this file for each browser tab."""

from pathlens.app.page import serve

serve()
