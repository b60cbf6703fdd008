package io.cistern.arquillian;

import static org.assertj.core.api.Assertions.assertThat;

import io.cistern.arquillian.app.ActionServlet;
import io.cistern.arquillian.app.Database;
import io.cistern.arquillian.app.Note;
import io.cistern.arquillian.app.Pool;
import io.cistern.arquillian.app.Tenant;
import io.cistern.arquillian.app.TenantServlet;
import io.cistern.arquillian.stage.Client;
import io.cistern.arquillian.stage.Stage;
import io.cistern.arquillian.stage.Wars;
import java.util.List;
import org.jboss.arquillian.container.test.api.Deployment;
import org.jboss.arquillian.junit5.ArquillianExtension;
import org.jboss.shrinkwrap.api.spec.WebArchive;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/** A provider inside the application gives each borrow its role and settings. */
@ExtendWith(ArquillianExtension.class)
class ContextIT {
  private static final Client CLIENT = Client.of("contexts");

  @Deployment(testable = false)
  static WebArchive war() {
    return Wars.withUnits(
        Wars.named("contexts", ActionServlet.class, TenantServlet.class, Tenant.class),
        Pool.TENANTS);
  }

  @Test
  void theContextReachesEveryRouteToAConnection() throws Exception {
    for (String route : List.of("jndi", "jpa", "jpa-in-jta")) {
      for (String name : List.of("anna", "bert")) {
        assertThat(CLIENT.answer("/tenant/" + route + "?name=" + name))
            .as(route)
            .isEqualTo("tenant_" + name + "/" + name);
      }
      assertThat(CLIENT.answer("/tenant/" + route)).as(route).isEqualTo(Database.USER + "/");
    }
  }

  @Test
  void aTenantsWorkCommitsInTwoPhases() throws Exception {
    for (String name : List.of("anna", "anna", "bert")) {
      String note = Note.unique();
      assertThat(CLIENT.answer("/tenant/two-phases?name=" + name + "&note=" + note))
          .isEqualTo("tenant_" + name + "/" + name);
      for (String database : List.of("a", "b")) {
        assertThat(Stage.postgres().strings(database, "select id from note")).contains(note);
      }
    }
  }

  @Test
  void aRoleThatCannotBeTakenFailsTheRequest() throws Exception {
    for (String route : List.of("jndi?", "two-phases?note=never&")) {
      assertThat(CLIENT.failure("/tenant/" + route + "name=nobody")).contains("tenant_nobody");
    }
    assertThat(Stage.postgres().strings("a", "select id from note")).doesNotContain("never");
  }

  @Test
  @Tag("payara")
  void twoTenantsInOneTransactionEachKeepTheirOwn() throws Exception {
    assertThat(CLIENT.answer("/tenant/two-tenants?name=anna"))
        .isEqualTo("tenant_anna/anna tenant_bert/bert");
  }

  @Test
  @Tag("wildfly")
  void aSecondTenantInOneTransactionIsRefusedOnAPoolMadeForOne() throws Exception {
    assertThat(CLIENT.failure("/tenant/two-tenants?name=anna"))
        .contains("security-application=true");
  }
}
