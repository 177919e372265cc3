"""Run `python app.py`, or `gunicorn app:server`."""

from fracdash.service.config import Config
from fracdash.web.server import load_app

app = load_app(Config.from_environment())
server = app.server

if __name__ == "__main__":
    config = Config.from_environment()
    app.run(host=config.host, port=config.port, debug=False)
