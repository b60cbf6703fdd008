package io.cistern.jdbc;

import java.sql.PreparedStatement;

/** A prepared statement. */
class PreparedHandle<D extends PreparedStatement> extends ForwardingPreparedStatement<D> {
  PreparedHandle(Handle handle, Physical physical, D target) {
    super(handle, physical, target);
  }
}
