FROM python:3.11.13-slim-bookworm

ENV PYTHONDONTWRITEBYTECODE=1 \
    PYTHONUNBUFFERED=1 \
    FRACDASH_HOST=0.0.0.0 \
    FRACDASH_CACHE_DIR=/var/cache/fracdash \
    NUMBA_CACHE_DIR=/opt/kernels

WORKDIR /app
COPY requirements.txt ./
RUN pip install --no-cache-dir -r requirements.txt && install -d -o 10001 -m 700 /var/cache/fracdash

COPY app.py gunicorn.conf.py healthcheck.py ./
COPY assets assets
COPY fracdash fracdash

# Root compiles the kernels, because every user id trusts files that only root can write.
# Without its bytecode, each start would compile the Python source again.
RUN python -m compileall -q fracdash && python -m fracdash.service.warm_up && chmod -R a+rX /opt/kernels
USER 10001

EXPOSE 8050
# The start period leaves time to compile again, on a processor unlike the builder's.
HEALTHCHECK --interval=10s --start-period=300s CMD ["python", "healthcheck.py"]
# In this form gunicorn is process 1, so SIGTERM reaches it and it finishes its requests.
CMD ["gunicorn", "app:server"]
