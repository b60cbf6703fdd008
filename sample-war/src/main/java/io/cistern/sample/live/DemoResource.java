package io.cistern.sample.live;

import static io.cistern.sample.web.Bodies.JSON;
import static jakarta.ws.rs.core.Response.Status.NOT_FOUND;

import io.cistern.sample.bank.Database;
import io.cistern.sample.login.Logins;
import io.cistern.sample.web.Refusal;
import jakarta.enterprise.context.RequestScoped;
import jakarta.inject.Inject;
import jakarta.json.JsonObject;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.POST;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.PathParam;
import jakarta.ws.rs.Produces;
import jakarta.ws.rs.core.Context;
import jakarta.ws.rs.core.MediaType;
import jakarta.ws.rs.core.SecurityContext;
import java.sql.SQLException;
import java.util.Locale;

/** The live page's buttons. They exist only where the system property bank.demo is true. */
@Path("demo")
@Produces(MediaType.APPLICATION_JSON)
@RequestScoped
public class DemoResource {
  private static final String PROPERTY = "bank.demo";

  @Inject private Experiments experiments;

  /** Tells the page whether to show the buttons. */
  @GET
  public JsonObject status() {
    return JSON.createObjectBuilder().add("enabled", Boolean.getBoolean(PROPERTY)).build();
  }

  /** Runs one experiment and says what happened. */
  @POST
  @Path("{experiment}")
  public JsonObject run(@Context SecurityContext caller, @PathParam("experiment") String name)
      throws SQLException {
    if (!Boolean.getBoolean(PROPERTY)) {
      throw new Refusal(NOT_FOUND, "The experiments exist only in the demo.");
    }
    Logins.requireOperator(caller);
    String message =
        switch (name) {
          case "load" -> load();
          case "leak" -> leak();
          case "kill" -> kill();
          case "latency" -> latency();
          default -> throw new Refusal(NOT_FOUND, "Choose load, leak, kill or latency.");
        };
    return JSON.createObjectBuilder().add("message", message).build();
  }

  private String load() {
    experiments.startLoad();
    return "%s threads query for %s s. Checking gets more of them than it has connections."
        .formatted(Experiments.LOAD_THREADS, Experiments.LOAD_SECONDS);
  }

  private String leak() {
    experiments.leak();
    return "The thread leaky-job takes a checking connection and forgets it."
        + " Watch the pool suspect it, then take it back.";
  }

  private String kill() throws SQLException {
    return "Backends terminated: %s. The pools replace each one as they find it dead."
        .formatted(experiments.killBackends());
  }

  private String latency() throws SQLException {
    return String.format(
        Locale.ROOT,
        "Borrow, select 1, close: %.2f ms pooled, %.2f ms unpooled (medians of %d).",
        experiments.medianMicros(Database.CHECKING.pool()) / 1000.0,
        experiments.medianMicros("unpooled") / 1000.0,
        Experiments.SAMPLES);
  }
}
