# Two replicas behind one address, sharing their results through Redis.
services:
  dashboard:
    build: .
    environment:
      FRACDASH_REDIS_URL: redis://redis:6379
    deploy:
      replicas: 2
    depends_on:
      redis: { condition: service_healthy }
    restart: unless-stopped

  redis:
    image: redis:7.4-alpine
    command: [redis-server, --maxmemory, 512mb, --maxmemory-policy, allkeys-lru, --save, ""]
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s
    restart: unless-stopped

  proxy:
    image: nginx:1.28-alpine
    ports: ["8050:8050"]
    configs:
      - source: proxy
        target: /etc/nginx/conf.d/default.conf
    depends_on:
      dashboard: { condition: service_healthy } # by the Dockerfile's HEALTHCHECK
    restart: unless-stopped

configs:
  proxy:
    # Compose reads $$ as $.
    content: |
      server {
        listen 8050;
        # A little above the server's own bound.
        client_max_body_size 8m;
        # nginx looks a plain name up only at its start. One in a variable is asked of Docker's resolver anew.
        resolver 127.0.0.11 valid=2s ipv6=off;
        set $$replicas dashboard;
        # A replica that has gone may not even refuse, so try the next one soon.
        proxy_connect_timeout 2s;
        location / { proxy_pass http://$$replicas:8050; }
      }
