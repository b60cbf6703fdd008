package io.cistern.arquillian;

import io.cistern.arquillian.app.Jta;
import io.cistern.arquillian.stage.Stage;
import io.cistern.arquillian.stage.Wars;
import java.util.Map;
import org.jboss.arquillian.container.test.api.Deployment;
import org.jboss.shrinkwrap.api.spec.WebArchive;

/** The provider that the server lacks, brought by the WAR. */
class BundledJpaIT extends JpaContract {
  @Deployment
  static WebArchive war() {
    if (Stage.KIND.isPayara()) {
      return war(
              "bundled-jpa",
              "org.hibernate.jpa.HibernatePersistenceProvider",
              Map.of(
                  "hibernate.transaction.jta.platform",
                  "SunOne",
                  // The enhancer would be asked to transform its own classes, which share the WAR's
                  // loader.
                  "hibernate.enhancer.enableDirtyTracking",
                  "false",
                  "hibernate.enhancer.enableLazyInitialization",
                  "false"))
          .addAsLibraries(
              Wars.jars("hibernate-", "antlr4-", "byte-buddy-1", "classmate", "jandex"));
    }
    return war(
            "bundled-jpa",
            "org.eclipse.persistence.jpa.PersistenceProvider",
            Map.of("eclipselink.target-server", "JBoss", "eclipselink.weaving", "false"))
        .addAsLibraries(Wars.jars("org.eclipse.persistence."));
  }

  @Override
  String providerPackage() {
    return Jta.onWildFly() ? "org.eclipse.persistence." : "org.hibernate.";
  }
}
