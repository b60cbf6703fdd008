package io.cistern.xa;

import javax.transaction.xa.XAException;
import org.jspecify.annotations.Nullable;

/** Makes {@link XAException}s that have both a code and a message. */
final class XaErrors {
  private XaErrors() {}

  static XAException error(int code, String message) {
    return error(code, message, null);
  }

  static XAException error(int code, String message, @Nullable Throwable cause) {
    XAException error =
        new XAException(cause == null ? message : message + ": " + cause.getMessage());
    error.errorCode = code;
    return cause == null ? error : (XAException) error.initCause(cause);
  }

  /** Always this code: on the more exact XA_RB* codes, Payara sleeps and retries for minutes. */
  static XAException rolledBack(Throwable cause) {
    return error(XAException.XA_RBROLLBACK, "The branch was rolled back", cause);
  }
}
