"""gunicorn reads this file by itself when it is started from this folder."""

from fracdash.service.config import Config
from fracdash.web.server import gunicorn_settings

globals().update(gunicorn_settings(Config.from_environment()))
