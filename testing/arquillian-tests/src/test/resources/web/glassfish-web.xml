<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE glassfish-web-app PUBLIC "-//GlassFish.org//DTD GlassFish Application Server 3.1 Servlet 3.0//EN"
    "http://glassfish.org/dtds/glassfish-web-app_3_0-1.dtd">
<glassfish-web-app>
  <resource-ref>
    <res-ref-name>mapped</res-ref-name>
    <jndi-name>jdbc/mapped</jndi-name>
  </resource-ref>
  <resource-ref>
    <res-ref-name>container</res-ref-name>
    <jndi-name>jdbc/signon</jndi-name>
  </resource-ref>
  <resource-ref>
    <res-ref-name>application</res-ref-name>
    <jndi-name>jdbc/signon</jndi-name>
  </resource-ref>
</glassfish-web-app>
