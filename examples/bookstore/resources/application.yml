server:
  address: 127.0.0.1

vesna:
  application.name: bookstore
  flyway.locations: classpath:db/migration/{vendor}
  data.web.pageable.max-page-size: 100
  cache.caches.books.time-to-live: 1m
  # Set VESNA_SECURITY_USER_PASSWORD, or read the one that is made up from the log.
  security.user: { name: admin, roles: ADMIN }

management.endpoints.web.exposure.include: health, info, prometheus

bookstore:
  report.cron: "0 0 * * * *"
