package io.cistern.jca;

import io.cistern.Credentials;
import jakarta.resource.spi.ConnectionRequestInfo;
import org.jspecify.annotations.Nullable;

/**
 * What the data source knows of a borrower. Never null, which Payara needs for application sign-on.
 *
 * @param credentials those given to {@code getConnection}, or else the caller's own entry in the
 *     identity map
 */
record Request(@Nullable Credentials credentials) implements ConnectionRequestInfo {
  static final Request PLAIN = new Request(null);
}
