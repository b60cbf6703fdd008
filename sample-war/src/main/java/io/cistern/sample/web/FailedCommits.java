package io.cistern.sample.web;

import jakarta.enterprise.context.ApplicationScoped;
import jakarta.transaction.TransactionalException;
import jakarta.ws.rs.core.Response;
import jakarta.ws.rs.ext.ExceptionMapper;
import jakarta.ws.rs.ext.Provider;

/** Payara has a mapper of its own for this type, which would win over {@link Problems}. */
@Provider
@ApplicationScoped
public class FailedCommits implements ExceptionMapper<TransactionalException> {
  @Override
  public Response toResponse(TransactionalException failure) {
    return Problems.unavailable("the commit was not confirmed.");
  }
}
