package io.cistern.jca;

import io.cistern.Credentials;
import jakarta.resource.spi.ConnectionRequestInfo;
import java.sql.SQLException;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * What the data source knows of a borrower. Never null, which Payara needs for application sign-on.
 */
final class Request implements ConnectionRequestInfo {
  private final @Nullable Credentials credentials;
  private volatile boolean answered;
  private volatile @Nullable SQLException failure;

  /**
   * The credentials are those given to {@code getConnection}, or else the caller's own entry in the
   * identity map.
   */
  Request(@Nullable Credentials credentials) {
    this.credentials = credentials;
  }

  /** WildFly keeps a pool's first request, and passes it again for purposes of its own. */
  static boolean isFromABorrower(@Nullable ConnectionRequestInfo info) {
    return info instanceof Request request && !request.answered;
  }

  @Nullable Credentials credentials() {
    return credentials;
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
    return other instanceof Request request && Objects.equals(credentials, request.credentials);
  }

  @Override
  public int hashCode() {
    return Objects.hashCode(credentials);
  }
}
