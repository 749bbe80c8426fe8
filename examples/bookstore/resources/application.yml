server:
  address: 127.0.0.1

vesna:
  application.name: bookstore
  flyway.locations: classpath:db/migration/{vendor}
  data.web.pageable.max-page-size: 100
  cache.caches.books.time-to-live: 1m
  mvc.hiddenmethod.filter.enabled: true
  servlet.multipart.max-file-size: 2MB
  security.form-login: { enabled: true, page: /login }
  security.headers.content-security-policy: "default-src 'self'; img-src 'self' data:"
  # Set VESNA_SECURITY_USER_PASSWORD, or read the one that is made up from the log.
  security.user: { name: admin, roles: ADMIN }

springdoc.paths-to-match: /api/**
management.endpoints.web.exposure.include: health, info, prometheus

bookstore:
  report.cron: "0 0 * * * *"
