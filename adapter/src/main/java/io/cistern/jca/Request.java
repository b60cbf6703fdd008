package io.cistern.jca;

import io.cistern.SessionContext;
import io.cistern.config.Identity;
import jakarta.resource.spi.ConnectionRequestInfo;
import java.sql.SQLException;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * What the data source knows of a borrower. Never null, which Payara needs for application sign-on.
 */
final class Request implements ConnectionRequestInfo {
  private final @Nullable Identity named;
  private final SessionContext context;
  private volatile boolean answered;
  private volatile @Nullable SQLException failure;

  /**
   * The identity is that given to {@code getConnection}, or else the caller's own entry in the
   * identity map. The context is the provider's.
   */
  Request(@Nullable Identity named, SessionContext context) {
    this.named = named;
    this.context = context;
  }

  /** WildFly keeps a pool's first request, and passes it again for purposes of its own. */
  static boolean isFromABorrower(@Nullable ConnectionRequestInfo info) {
    return info instanceof Request request && !request.answered;
  }

  @Nullable Identity named() {
    return named;
  }

  SessionContext context() {
    return context;
  }

  void fail(SQLException reason) {
    failure = reason;
  }

  /** Returns why the handle that the server gave is dead, if it is. */
  @Nullable SQLException markAnswered() {
    SQLException reason = failure;
    failure = null; // Its stack would keep the application's classes alive in WildFly's pool.
    answered = true;
    return reason;
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Request request
        && Objects.equals(named, request.named)
        && context.equals(request.context);
  }

  @Override
  public int hashCode() {
    return Objects.hashCode(named) * 31 + context.hashCode();
  }
}
