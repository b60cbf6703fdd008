package io.cistern.sample.web;

import jakarta.enterprise.context.ApplicationScoped;
import jakarta.persistence.PersistenceException;
import jakarta.transaction.RollbackException;
import jakarta.ws.rs.WebApplicationException;
import jakarta.ws.rs.core.MediaType;
import jakarta.ws.rs.core.Response;
import jakarta.ws.rs.core.Response.Status;
import jakarta.ws.rs.core.Response.StatusType;
import jakarta.ws.rs.ext.ExceptionMapper;
import jakarta.ws.rs.ext.Provider;
import java.lang.System.Logger.Level;
import java.sql.SQLException;
import java.util.Objects;

/** Answers every failure with a status and {@code {"error": reason}}. */
@Provider
@ApplicationScoped
public class Problems implements ExceptionMapper<Exception> {
  private static final System.Logger LOG = System.getLogger(Problems.class.getName());
  private static final String UNIQUE_VIOLATION = "23505";

  @Override
  public Response toResponse(Exception failure) {
    if (failure instanceof Refusal refusal) {
      return reply(refusal.status(), reason(refusal));
    }
    if (failure instanceof WebApplicationException web) {
      StatusType status = web.getResponse().getStatusInfo();
      return reply(status, status.getReasonPhrase() + ".");
    }
    for (Throwable cause = failure; cause != null; cause = cause.getCause()) {
      if (cause instanceof SQLException sql) {
        // The only key that a caller chooses is a transfer's id.
        return UNIQUE_VIOLATION.equals(sql.getSQLState())
            ? reply(Status.CONFLICT, "A transfer with this id was already made.")
            : unavailable(reason(sql));
      }
    }
    // WildFly passes a failed commit on as the transaction manager threw it.
    if (failure instanceof RollbackException || failure instanceof PersistenceException) {
      return unavailable(reason(failure));
    }
    LOG.log(Level.ERROR, "A request failed", failure);
    return reply(Status.INTERNAL_SERVER_ERROR, "The request failed; the server's log says why.");
  }

  static Response unavailable(String reason) {
    LOG.log(Level.WARNING, "A database failed: {0}", reason);
    return reply(Status.SERVICE_UNAVAILABLE, "A database failed: " + reason);
  }

  private static String reason(Exception failure) {
    return Objects.requireNonNullElse(failure.getMessage(), failure.getClass().getSimpleName());
  }

  private static Response reply(StatusType status, String reason) {
    return Response.status(status)
        .type(MediaType.APPLICATION_JSON_TYPE)
        .entity(Bodies.JSON.createObjectBuilder().add("error", reason).build())
        .build();
  }
}
