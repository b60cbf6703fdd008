package io.cistern.compat.frameworks;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.cistern.CisternDataSource;
import io.cistern.Figure;
import io.cistern.testkit.Postgres;
import io.cistern.testkit.Sql;
import io.cistern.testkit.server.ProjectFiles;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.util.Properties;
import java.util.concurrent.FutureTask;
import javax.naming.InitialContext;
import javax.naming.NamingException;
import javax.sql.DataSource;
import org.apache.catalina.Context;
import org.apache.catalina.startup.Tomcat;
import org.apache.tomcat.util.scan.StandardJarScanner;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Deploys the resource of docs/frameworks.md in a Tomcat that has no connector. */
class TomcatTest {
  private final Properties systemBefore = (Properties) System.getProperties().clone();
  private final Postgres postgres = Postgres.shared();
  private final Tomcat tomcat = new Tomcat();

  @SuppressWarnings("BanJNDI") // A fixed name, in the Tomcat of this test.
  private final FutureTask<DataSource> lookup =
      new FutureTask<>(() -> InitialContext.doLookup("java:comp/env/jdbc/bank"));

  @TempDir private Path folder;

  @AfterEach
  void stopTomcat() throws Exception {
    try {
      tomcat.stop();
      tomcat.destroy();
    } finally {
      System.setProperties(systemBefore); // Tomcat has made itself the JVM's JNDI provider.
    }
  }

  @Test
  void theResourceServesTheApplicationAndClosesWithIt() throws Exception {
    Context application = deploy("loginTimeout=\"15s\" readOnly=\"yes\"");
    CisternDataSource pool = (CisternDataSource) lookup.get();

    try (Connection connection = pool.getConnection()) {
      assertThat(Sql.string(connection, "select current_user")).isEqualTo(postgres.user());
      assertThat(connection.isReadOnly()).isTrue();
    }
    assertThat(pool.statistics().get(Figure.MAX_POOL_SIZE)).isEqualTo(16);
    assertThat(pool.getLoginTimeout()).isEqualTo(20);

    application.stop();

    assertThat(pool.statistics().physicalOpen()).isZero();
    assertThatThrownBy(pool::getConnection).hasMessageContaining("is closed");
  }

  @Test
  void anAttributeThatIsNoSettingFailsTheLookup() throws Exception {
    deploy("maxTotal=\"20\"");

    assertThatThrownBy(lookup::get)
        .hasCauseInstanceOf(NamingException.class)
        .hasMessageContaining("maxTotal");
  }

  private Context deploy(String moreAttributes) throws Exception {
    String manual = Files.readString(ProjectFiles.root().resolve("docs/frameworks.md"));
    Path secret = Files.writeString(folder.resolve("secret"), postgres.password());
    String descriptor =
        manual
            .substring(manual.indexOf("<Context>"), manual.indexOf("</Context>"))
            .replace("jdbc:postgresql://localhost:5432/bank", postgres.url("postgres"))
            .replace("\"app\"", '"' + postgres.user() + '"')
            .replace("/run/secrets/bank", secret.toString())
            .replace("/>", " " + moreAttributes + "/></Context>");
    Path war = folder.resolve("bank");
    Files.writeString(
        Files.createDirectories(war.resolve("META-INF")).resolve("context.xml"), descriptor);

    tomcat.setBaseDir(folder.toString());
    tomcat.setAddDefaultWebXmlToWebapp(false);
    tomcat.enableNaming();
    Context application = tomcat.addWebapp("/bank", war.toString());
    ((StandardJarScanner) application.getJarScanner()).setScanClassPath(false);
    application.addServletContainerInitializer((classes, servlets) -> lookup.run(), null);
    tomcat.start();
    assertThat(lookup).isDone();
    return application;
  }
}
