"""A GeoDjango app, which is its own settings module."""

import os

SECRET_KEY = "for tests"
INSTALLED_APPS = ["django.contrib.gis", "django.contrib.postgres", "parks"]
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
DATABASES = {
    "default": {
        "ENGINE": "django.contrib.gis.db.backends.postgis",
        "NAME": os.environ["PGDATABASE"],
    }
}
