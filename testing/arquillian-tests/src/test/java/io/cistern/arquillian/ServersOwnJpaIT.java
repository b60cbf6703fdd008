package io.cistern.arquillian;

import io.cistern.arquillian.app.Jta;
import java.util.Map;
import org.jboss.arquillian.container.test.api.Deployment;
import org.jboss.shrinkwrap.api.spec.WebArchive;

/** EclipseLink on Payara, Hibernate on WildFly. */
class ServersOwnJpaIT extends JpaContract {
  @Deployment
  static WebArchive war() {
    return war("own-jpa", "", Map.of());
  }

  @Override
  String providerPackage() {
    return Jta.onWildFly() ? "org.hibernate." : "org.eclipse.persistence.";
  }
}
