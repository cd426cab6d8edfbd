# The server beside MariaDB and Redis. See docs/deployment.md.
services:
  pdp:
    build: .
    environment:
      PDP_MYSQL_URL: mysql://pdp:${DB_PASSWORD:?set DB_PASSWORD to letters and digits}@mariadb/phpbb
      PDP_TABLE_PREFIX: ${TABLE_PREFIX:-phpbb_}
      PDP_REDIS_URL: redis://redis
      PDP_READ_TOKENS: ${READ_TOKEN:?set READ_TOKEN}
      PDP_ADMIN_TOKENS: ${ADMIN_TOKEN:?set ADMIN_TOKEN}
    ports:
      - 127.0.0.1:50051:50051
      - 127.0.0.1:9464:9464
    depends_on:
      mariadb: { condition: service_healthy }
      redis: { condition: service_healthy }
    read_only: true
    restart: unless-stopped
    stop_grace_period: 25s

  mariadb:
    image: mariadb:10.11
    environment:
      MARIADB_RANDOM_ROOT_PASSWORD: '1'
      MARIADB_DATABASE: phpbb
      MARIADB_USER: pdp
      MARIADB_PASSWORD: ${DB_PASSWORD}
    volumes:
      - ${BOARD_DUMP:?set BOARD_DUMP to the path of an SQL dump of a board}:/board-dump:ro
      - board:/var/lib/mysql
    configs:
      - { source: load-board, target: /docker-entrypoint-initdb.d/load-board.sh }
    healthcheck:
      test: [CMD, healthcheck.sh, --connect, --innodb_initialized]
      interval: 5s
      start_period: 5m

  redis:
    image: redis:7
    command: [redis-server, --save, '', --maxmemory, 512mb, --maxmemory-policy, allkeys-lru]
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s

configs:
  # The image goes by a file's name, but a dump may be plain or gzipped. It sources this, and so lends it its function.
  load-board:
    content: gzip --decompress --stdout --force /board-dump | docker_process_sql

volumes:
  board:
