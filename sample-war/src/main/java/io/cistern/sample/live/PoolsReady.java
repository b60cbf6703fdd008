package io.cistern.sample.live;

import io.cistern.sample.bank.Database;
import jakarta.enterprise.context.ApplicationScoped;
import java.sql.SQLException;
import org.eclipse.microprofile.health.HealthCheck;
import org.eclipse.microprofile.health.HealthCheckResponse;
import org.eclipse.microprofile.health.HealthCheckResponseBuilder;
import org.eclipse.microprofile.health.Readiness;

/** Ready while both pools are. It borrows nothing, so a busy pool does not delay the answer. */
@Readiness
@ApplicationScoped
public class PoolsReady implements HealthCheck {
  @Override
  public HealthCheckResponse call() {
    HealthCheckResponseBuilder response = HealthCheckResponse.named("pools");
    boolean allReady = true;
    for (Database database : Database.values()) {
      boolean ready = isReady(database);
      response.withData(database.pool(), ready);
      allReady &= ready;
    }
    return response.status(allReady).build();
  }

  private static boolean isReady(Database database) {
    try {
      // A pool opens on first use, and no request comes until it is ready. This call opens it.
      Database.lookUp(database.pool()).getLoginTimeout();
      return new PoolBean(database).isReady();
    } catch (SQLException notConfigured) {
      return false;
    }
  }
}
