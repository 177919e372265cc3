FROM python:3.11.13-slim-bookworm

ENV PYTHONDONTWRITEBYTECODE=1 \
    PYTHONUNBUFFERED=1 \
    FRACDASH_HOST=0.0.0.0 \
    FRACDASH_CACHE_DIR=/var/cache/fracdash

WORKDIR /app
COPY requirements.txt ./
RUN pip install --no-cache-dir -r requirements.txt && install -d -o 10001 -m 700 /var/cache/fracdash

COPY app.py gunicorn.conf.py healthcheck.py ./
COPY assets assets
COPY fracdash fracdash

USER 10001
RUN python -m fracdash.service.warm_up

EXPOSE 8050
HEALTHCHECK --start-period=60s CMD ["python", "healthcheck.py"]
# In this form gunicorn is process 1, so SIGTERM reaches it and it finishes its requests.
CMD ["gunicorn", "app:server"]
