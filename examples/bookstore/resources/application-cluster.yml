# Instances share the database, and through Redis their sessions, caches, job locks and broadcasts.
# Set VESNA_DATASOURCE_URL, _USERNAME and _PASSWORD, and VESNA_DATA_REDIS_URL, for your own servers.
vesna:
  datasource.url: postgres://localhost/bookstore
  datasource.statement-timeout: 5s
  data.redis.url: redis://localhost
