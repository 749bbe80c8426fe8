server:
  address: 127.0.0.1

vesna:
  application.name: bookstore
  flyway.locations: classpath:db/migration/{vendor}
  data.web.pageable.max-page-size: 100
  cache.caches.books.time-to-live: 1m

bookstore:
  report.cron: "0 0 * * * *"
