server:
  address: 127.0.0.1
  http2.enabled: true
  compression.enabled: true
  request-id.enabled: true
  accesslog.enabled: true

vesna:
  mvc.contentnegotiation.favor-parameter: true
  servlet.multipart.max-file-size: 512KB
  data.web.pageable.max-page-size: 100
