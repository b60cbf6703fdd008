<?xml version="1.0" encoding="UTF-8"?>
<persistence xmlns="https://jakarta.ee/xml/ns/persistence" version="3.0">
  <persistence-unit name="savings" transaction-type="JTA">
    <jta-data-source>jdbc/savings</jta-data-source>
    <class>io.cistern.sample.bank.Account</class>
    <!-- A shared cache would show one customer's rows to another, past row-level security. -->
    <shared-cache-mode>NONE</shared-cache-mode>
    <properties>
      <!-- At deployment there is no caller to map, and the database may be down: do not connect. -->
      <property name="hibernate.boot.allow_jdbc_metadata_access" value="false"/>
      <property name="jakarta.persistence.database-product-name" value="PostgreSQL"/>
      <property name="eclipselink.weaving" value="false"/>
    </properties>
  </persistence-unit>
</persistence>
