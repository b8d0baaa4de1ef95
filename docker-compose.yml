# The whole network. `RUS=8 DUS=2 docker compose up` changes the counts; docs/deployment.md has
# the other variables. The file also works with docker-compose 1.29.

x-environment: &environment
  CFRAN_REDIS_URL: redis://redis:6379
  CFRAN_REDIS_PASSWORD: ${CFRAN_REDIS_PASSWORD:-}
  CFRAN_REDIS_PASSWORD_FILE: ${CFRAN_REDIS_PASSWORD_FILE:-}
  CFRAN_NODE_TOKEN: ${CFRAN_NODE_TOKEN:-}
  CFRAN_NODE_TOKEN_FILE: ${CFRAN_NODE_TOKEN_FILE:-}
  CFRAN_TLS_DIR: ${CFRAN_TLS_DIR:-}
  CFRAN_LOG_LEVEL: ${CFRAN_LOG_LEVEL:-info}

x-node: &node
  # Each service builds the same layers. A shared tag would make Compose 2's parallel builds clash.
  build:
    context: .
    args:
      BASE_IMAGE: ${BASE_IMAGE:-python:3.11-slim}
  init: true
  restart: unless-stopped
  environment: *environment
  # A variable that names a path of the host gets the path here. Compose 1.29 lacks the shell's ${A:+B}.
  entrypoint:
    - sh
    - -c
    - >-
      CFRAN_TLS_DIR=$${CFRAN_TLS_DIR:+/tls}
      CFRAN_TOKEN_FILE=$${CFRAN_TOKEN_FILE:+/run/secrets/cfran_token}
      CFRAN_NODE_TOKEN_FILE=$${CFRAN_NODE_TOKEN_FILE:+/run/secrets/cfran_node_token}
      CFRAN_REDIS_PASSWORD_FILE=$${CFRAN_REDIS_PASSWORD_FILE:+/run/secrets/cfran_redis_password}
      exec cfran "$$@"
    - cfran
  secrets: [cfran_redis_password, cfran_node_token]
  volumes:
    - &tls {type: bind, source: "${CFRAN_TLS_DIR:-/dev/null}", target: /tls, read_only: true}
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  healthcheck: &check
    # bash opens the port: starting Python in dozens of containers would take the cores.
    test: [CMD, bash, -c, ": </dev/tcp/127.0.0.1/50051"]
    interval: 20s
    timeout: 10s
    start_period: 120s

services:
  redis:
    image: ${REDIS_IMAGE:-redis:7}
    user: redis
    restart: unless-stopped
    environment:
      REDISCLI_AUTH: ${CFRAN_REDIS_PASSWORD:-}
      CFRAN_REDIS_PASSWORD_FILE: ${CFRAN_REDIS_PASSWORD_FILE:-}
    secrets: [cfran_redis_password]
    # A password file is read as cfran reads it: without a byte order mark, or space at its ends.
    # A power cut can leave zeros at the end of the log, on which Redis would not start. The log is
    # cut after its last line feed (octal 12). redis-check-aof 7.0 would take it for a manifest.
    command:
      - sh
      - -c
      - >-
        if [ -z "$$REDISCLI_AUTH" ] && [ -n "$$CFRAN_REDIS_PASSWORD_FILE" ]; then
        REDISCLI_AUTH=$$(sed "s/^$$(printf '\357\273\277')//; s/^[[:space:]]*//; s/[[:space:]]*$$//; /^$$/d"
        /run/secrets/cfran_redis_password);
        : "$${REDISCLI_AUTH:?CFRAN_REDIS_PASSWORD_FILE is empty or cannot be read}";
        fi;
        for log in /data/appendonlydir/*.incr.aof; do
        [ "$$(tail -c 1 "$$log" 2>/dev/null | od -An -tx1)" != " 00" ] ||
        { cp "$$log" "/data/before-cut-$$(date +%s).aof" && truncate "$$log" -s
        "$$(cmp -l "$$log" /dev/zero | awk '$$2 == 12 { end = $$1 } END { print end + 0 }')"; };
        done;
        exec redis-server --dir /data --appendonly yes --appendfsync always --save ''
        --protected-mode no --requirepass "$$REDISCLI_AUTH"
    volumes: ["redis:/data"]
    healthcheck:
      <<: *check
      test: [CMD-SHELL, "redis-cli ping 2>&1 | grep -qE 'PONG|NOAUTH'"]

  orchestrator:
    <<: *node
    command: [serve, orchestrator, --host, 0.0.0.0, --port, "8000"]
    environment:
      <<: *environment
      CFRAN_TOKEN: ${CFRAN_TOKEN:-}
      CFRAN_TOKEN_FILE: ${CFRAN_TOKEN_FILE:-}
      CFRAN_REDIS_DIR: /redis
      CFRAN_ALLOWED_HOSTS: orchestrator ${CFRAN_ALLOWED_HOSTS:-}
      CFRAN_NODE_WAIT_S: ${CFRAN_NODE_WAIT_S:-}
      CFRAN_NODE_SILENT_S: ${CFRAN_NODE_SILENT_S:-}
      CFRAN_MAX_QUEUE: ${CFRAN_MAX_QUEUE:-}
      CFRAN_MAX_RUNNING: ${CFRAN_MAX_RUNNING:-}
      CFRAN_MAX_NETWORKS: ${CFRAN_MAX_NETWORKS:-}
      CFRAN_NETWORK_IDLE_S: ${CFRAN_NETWORK_IDLE_S:-}
      CFRAN_MAX_RECORD_MB: ${CFRAN_MAX_RECORD_MB:-}
      CFRAN_FILE_WAIT_S: ${CFRAN_FILE_WAIT_S:-}
    secrets: [cfran_redis_password, cfran_node_token, cfran_token]
    volumes:
      - *tls
      # Only to see how much room Redis has.
      - {type: volume, source: redis, target: /redis, read_only: true, volume: {nocopy: true}}
    ports: ["127.0.0.1:${CFRAN_PORT:-8000}:8000"]
    healthcheck:
      <<: *check
      test:
        - CMD
        - bash
        - -c
        - >-
          exec 3<>/dev/tcp/127.0.0.1/8000 &&
          printf 'GET /healthz HTTP/1.0\r\nHost: localhost\r\n\r\n' >&3 && grep -q ' 200 ' <&3

  air:
    <<: *node
    command: [serve, air, --host, 0.0.0.0, --port, "50051"]
    deploy:
      replicas: ${AIRS:-1}

  du:
    <<: *node
    command: [serve, du, --host, 0.0.0.0, --port, "50051"]
    deploy:
      replicas: ${DUS:-4}

  ru:
    <<: *node
    command: [serve, ru, --host, 0.0.0.0, --port, "50051"]
    deploy:
      replicas: ${RUS:-40}

secrets:
  cfran_token: {file: "${CFRAN_TOKEN_FILE:-/dev/null}"}
  cfran_node_token: {file: "${CFRAN_NODE_TOKEN_FILE:-/dev/null}"}
  cfran_redis_password: {file: "${CFRAN_REDIS_PASSWORD_FILE:-/dev/null}"}

volumes:
  redis:
