"""Run `python app.py`, or `gunicorn app:server`."""

from fracdash.service.config import Config
from fracdash.web.application import create_app

app = create_app()
server = app.server

if __name__ == "__main__":
    config = Config.from_environment()
    app.run(host=config.host, port=config.port, debug=False)
