# `docker compose up`, then open the link in the coordinator's log. See docs/experiments/deployment.md.

x-service: &service
  image: subgossip:${COMPOSE_PROJECT_NAME:-local}
  pull_policy: never
  init: true
  restart: unless-stopped
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-token: &token
  SUBGOSSIP_TOKEN: ${SUBGOSSIP_TOKEN:-}
  SUBGOSSIP_TOKEN_FILE: /secrets/token

services:
  coordinator:
    <<: *service
    build:
      context: .
      args:
        BASE_IMAGE: ${BASE_IMAGE:-python:3.12-slim}
    command: [coordinator]
    environment:
      <<: *token
      SUBGOSSIP_FILE: /experiment/experiment.yaml
      SUBGOSSIP_RUNS: /runs
      SUBGOSSIP_LISTEN: 0.0.0.0:7700
      SUBGOSSIP_DASHBOARD_HOST: 0.0.0.0
      SUBGOSSIP_DASHBOARD_PORT: "8000"
      SUBGOSSIP_ALLOWED_HOST: coordinator
      SUBGOSSIP_PUBLIC_URL: http://127.0.0.1:${DASHBOARD_PORT:-8000}
    ports:
      - 127.0.0.1:${DASHBOARD_PORT:-8000}:8000
    volumes:
      - runs:/runs
      - secrets:/secrets
      - ${EXPERIMENT_DIR:-./deploy/compose}:/experiment:ro
    healthcheck:
      test:
        - CMD
        - python3
        - -Sc
        - "import http.client as h; c = h.HTTPConnection('127.0.0.1:8000'); c.request('GET', '/healthz'); assert c.getresponse().status == 200"
      interval: 5s
      timeout: 5s
      start_period: 60s

  # Each container is a host: a process that runs one or more agents.
  agent:
    <<: *service
    command: [agent]
    depends_on: [coordinator]
    deploy:
      replicas: 8
    environment:
      <<: *token
      SUBGOSSIP_COORDINATOR: coordinator:7700
      SUBGOSSIP_LISTEN: 0.0.0.0:7701
    volumes:
      - secrets:/secrets:ro
      # For plug-ins. A host gets its agents' share of the data from the coordinator.
      - ${EXPERIMENT_DIR:-./deploy/compose}:/experiment:ro
    healthcheck:
      test: [CMD, python3, -Sc, "import socket; socket.create_connection(('127.0.0.1', 7701), 3)"]
      interval: 15s
      timeout: 5s
      start_period: 60s

volumes:
  runs:
  secrets:
