package io.cistern.sample.web;

import jakarta.ws.rs.core.Response.Status;

/** A request that the bank will not carry out. Unchecked, so it rolls back a transaction. */
public final class Refusal extends RuntimeException {
  private static final long serialVersionUID = 1L;

  private final Status status;

  /** The reason is shown to the caller. */
  public Refusal(Status status, String reason) {
    super(reason, null, false, false);
    this.status = status;
  }

  Status status() {
    return status;
  }
}
