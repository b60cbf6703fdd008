package io.cistern.jdbc;

import java.sql.CallableStatement;

/** A callable statement. */
final class CallableHandle extends ForwardingCallableStatement {
  CallableHandle(Handle handle, Physical physical, CallableStatement target) {
    super(handle, physical, target);
  }
}
