# Two replicas behind one address, sharing their results through Redis.
services:
  dashboard:
    build: .
    environment:
      FRACDASH_REDIS_URL: redis://redis:6379
    deploy:
      replicas: 2
    depends_on: [redis]
    restart: unless-stopped

  redis:
    image: redis:7.4-alpine
    command: [redis-server, --maxmemory, 512mb, --maxmemory-policy, allkeys-lru, --save, ""]
    restart: unless-stopped

  proxy:
    image: nginx:1.28-alpine
    ports: ["8050:8050"]
    configs:
      - source: proxy
        target: /etc/nginx/conf.d/default.conf
    depends_on: [dashboard]
    restart: unless-stopped

configs:
  proxy:
    content: |
      server {
        listen 8050;
        client_max_body_size 8m;
        location / { proxy_pass http://dashboard:8050; }
      }
