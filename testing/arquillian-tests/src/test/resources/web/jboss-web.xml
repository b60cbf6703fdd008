<?xml version="1.0" encoding="UTF-8"?>
<jboss-web>
  <resource-ref>
    <res-ref-name>mapped</res-ref-name>
    <jndi-name>java:/jdbc/mapped</jndi-name>
  </resource-ref>
  <resource-ref>
    <res-ref-name>container</res-ref-name>
    <jndi-name>java:/jdbc/signon</jndi-name>
  </resource-ref>
  <resource-ref>
    <res-ref-name>application</res-ref-name>
    <jndi-name>java:/jdbc/signon</jndi-name>
  </resource-ref>
</jboss-web>
