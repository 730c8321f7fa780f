# `docker compose -f docker-compose.sites.yml up`, then open a link in a site's log.
# Four sites in a ring, and their simulated visitors. See docs/experiments/deployment.md.

x-service: &service
  image: subgossip:${COMPOSE_PROJECT_NAME:-local}
  pull_policy: never
  init: true
  restart: unless-stopped
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  environment:
    SUBGOSSIP_TOKEN: ${SUBGOSSIP_TOKEN:-}
    SUBGOSSIP_TOKEN_FILE: /secrets/token

x-site: &site
  <<: *service
  entrypoint:
    - subgossip
    - site
    - /demo/grocer.yaml
    - --set=state=/state
    - --listen=0.0.0.0:7100
    - --host=0.0.0.0
    - --port=8000
  healthcheck:
    test:
      - CMD
      - python3
      - -Sc
      - "import http.client as h; c = h.HTTPConnection('127.0.0.1:8000'); c.request('GET', '/healthz'); assert c.getresponse().status == 200"
    interval: 5s
    timeout: 5s
    start_period: 60s

services:
  berlin:
    <<: *site
    build:
      context: .
      args:
        BASE_IMAGE: ${BASE_IMAGE:-python:3.12-slim}
    command:
      - --set=name=berlin
      - --set=peers=paris:7100
      - --allowed-host=berlin
      - --public-url=http://127.0.0.1:${BERLIN_PORT:-8001}
    ports:
      - 127.0.0.1:${BERLIN_PORT:-8001}:8000
    volumes:
      - berlin:/state
      - secrets:/secrets
      - ./examples/sites:/demo:ro

  paris:
    <<: *site
    depends_on: [berlin]
    command:
      - --set=name=paris
      - --set=peers=lisbon:7100
      - --allowed-host=paris
      - --public-url=http://127.0.0.1:${PARIS_PORT:-8002}
    ports:
      - 127.0.0.1:${PARIS_PORT:-8002}:8000
    volumes:
      - paris:/state
      - secrets:/secrets
      - ./examples/sites:/demo:ro

  lisbon:
    <<: *site
    depends_on: [berlin]
    command:
      - --set=name=lisbon
      - --set=peers=oslo:7100
      - --allowed-host=lisbon
      - --public-url=http://127.0.0.1:${LISBON_PORT:-8003}
    ports:
      - 127.0.0.1:${LISBON_PORT:-8003}:8000
    volumes:
      - lisbon:/state
      - secrets:/secrets
      - ./examples/sites:/demo:ro

  oslo:
    <<: *site
    depends_on: [berlin]
    command:
      - --set=name=oslo
      - --set=peers=berlin:7100
      - --allowed-host=oslo
      - --public-url=http://127.0.0.1:${OSLO_PORT:-8004}
    ports:
      - 127.0.0.1:${OSLO_PORT:-8004}:8000
    volumes:
      - oslo:/state
      - secrets:/secrets
      - ./examples/sites:/demo:ro

  visitors:
    <<: *service
    depends_on: [berlin, paris, lisbon, oslo]
    entrypoint: [python3, /demo/visitors.py]
    command: ["http://berlin:8000", "http://paris:8000", "http://lisbon:8000", "http://oslo:8000"]
    volumes:
      - secrets:/secrets:ro
      - ./examples/sites:/demo:ro

volumes:
  berlin:
  paris:
  lisbon:
  oslo:
  secrets:
