FROM python:3.11.13-slim-bookworm

ENV PYTHONDONTWRITEBYTECODE=1 \
    PYTHONUNBUFFERED=1 \
    FRACDASH_HOST=0.0.0.0 \
    FRACDASH_CACHE_DIR=/var/cache/fracdash

WORKDIR /app
COPY requirements.txt .
RUN pip install --no-cache-dir -r requirements.txt
RUN useradd --uid 10001 --no-create-home fracdash && install -d -o 10001 -m 700 /var/cache/fracdash

COPY app.py gunicorn.conf.py ./
COPY assets assets
COPY fracdash fracdash

USER 10001
RUN python -m fracdash.service.warm_up

EXPOSE 8050
CMD ["gunicorn", "app:server"]
