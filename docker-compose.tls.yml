# Mutual TLS, with certificates that are made at the first start:
#   docker compose -f docker-compose.yml -f docker-compose.tls.yml up

services:
  coordinator:
    entrypoint: [sh, -c, 'subgossip certs --if-missing /secrets/tls && exec subgossip "$$@"', sh]
    environment:
      SUBGOSSIP_TLS: /secrets/tls

  agent:
    depends_on:
      coordinator:
        condition: service_healthy
    environment:
      SUBGOSSIP_TLS: /secrets/tls
