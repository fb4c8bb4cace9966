# docker compose -f docker/compose.yaml up
# To add Dask workers for tuning, set COMPOSE_PROFILES=cluster.
name: gaterun

x-image: &image
  build:
    context: ..
    dockerfile: docker/Dockerfile
  init: true
  restart: unless-stopped

services:
  gaterun:
    <<: *image
    command:
      - gaterun
      - serve
      - --host=0.0.0.0
      - --port=8400
      - --no-browser
      - --cluster=${COMPOSE_PROFILES:+tcp://scheduler:8786}
    environment:
      GATERUN_TOKEN: ${GATERUN_TOKEN:-}
    ports:
      - 127.0.0.1:8400:8400
    volumes:
      - data:/data

  # Dask runs whatever code it is sent, so its port is not published.
  scheduler:
    <<: *image
    profiles: [cluster]
    command: [dask, scheduler, --no-dashboard]
    healthcheck:
      disable: true

  worker:
    <<: *image
    profiles: [cluster]
    command: [dask, worker, "tcp://scheduler:8786", --nthreads=1, --no-dashboard]
    depends_on: [scheduler]
    deploy:
      replicas: ${WORKERS:-2}
    healthcheck:
      disable: true

volumes:
  data:
