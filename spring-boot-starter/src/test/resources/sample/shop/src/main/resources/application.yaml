cistern:
  pool-name: shop
  max-pool-size: 2
  connection-timeout: 1min
spring:
  jmx:
    enabled: true
  jpa:
    hibernate:
      ddl-auto: validate
app:
  reports:
    url: ${spring.datasource.url}
    username: ${spring.datasource.username}
    password: ${spring.datasource.password}
    pool-name: reports
    max-pool-size: 1
management:
  endpoints.jmx.exposure.include: health,configprops
  endpoint.configprops.show-values: always
