package io.cistern.sample.live;

import static io.cistern.sample.web.Bodies.JSON;

import io.cistern.sample.bank.Database;
import jakarta.enterprise.context.RequestScoped;
import jakarta.json.JsonArrayBuilder;
import jakarta.json.JsonObject;
import jakarta.json.JsonObjectBuilder;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.Produces;
import jakarta.ws.rs.core.MediaType;
import java.util.List;
import javax.management.openmbean.CompositeData;

/** What the live page shows. */
@Path("pools")
@Produces(MediaType.APPLICATION_JSON)
@RequestScoped
public class PoolsResource {
  private static final int STATEMENTS_SHOWN = 10;
  private static final List<String> FIGURES =
      List.of(
          "Ready",
          "BreakerOpen",
          "Suspended",
          "MaxPoolSize",
          "PhysicalOpen",
          "PhysicalInUse",
          "PhysicalIdle",
          "Waiting",
          "Borrows",
          "WaitTotalMicros",
          "WaitP99Micros",
          "Opened",
          "ClosedBroken",
          "Timeouts",
          "SuspectedLeaks",
          "XaCommits",
          "XaRollbacks",
          "XaInDoubt");

  /** Gives each pool's figures, holders and costliest statements. */
  @GET
  public JsonObject pools() {
    JsonObjectBuilder pools = JSON.createObjectBuilder();
    for (Database database : Database.values()) {
      PoolBean bean = new PoolBean(database);
      JsonObjectBuilder pool = JSON.createObjectBuilder(bean.read(FIGURES));
      pools.add(
          database.pool(), pool.add("Holders", holders(bean)).add("Statements", statements(bean)));
    }
    return pools.build();
  }

  /** Gives each pool's advice. */
  @GET
  @Path("advice")
  public JsonObject advice() {
    JsonObjectBuilder advice = JSON.createObjectBuilder();
    for (Database database : Database.values()) {
      advice.add(database.pool(), JSON.createArrayBuilder(new PoolBean(database).advice()));
    }
    return advice.build();
  }

  private static JsonArrayBuilder holders(PoolBean bean) {
    JsonArrayBuilder holders = JSON.createArrayBuilder();
    for (CompositeData holder : bean.holders()) {
      holders.add(
          JSON.createObjectBuilder()
              .add("thread", (String) holder.get("thread"))
              .add("user", (String) holder.get("user"))
              .add("statement", (String) holder.get("statement"))
              .add("ageMillis", (Long) holder.get("ageMillis"))
              .add("backendPid", (Long) holder.get("backendPid")));
    }
    return holders;
  }

  private static JsonArrayBuilder statements(PoolBean bean) {
    JsonArrayBuilder statements = JSON.createArrayBuilder();
    for (CompositeData row : bean.statements().stream().limit(STATEMENTS_SHOWN).toList()) {
      JsonObjectBuilder statement = JSON.createObjectBuilder().add("sql", (String) row.get("sql"));
      for (String figure : List.of("count", "totalMicros", "rows", "errors")) {
        statement.add(figure, (Long) row.get(figure));
      }
      statements.add(statement);
    }
    return statements;
  }
}
