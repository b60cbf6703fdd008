package io.cistern.jdbc;

import java.sql.SQLException;
import org.jspecify.annotations.Nullable;

/** Database metadata keeps no connection: each call asks whichever one its handle has then. */
abstract class Catalog {
  final Handle handle;

  Catalog(Handle handle) {
    this.handle = handle;
  }

  final Physical enter() throws SQLException {
    return handle.enter();
  }

  final void exit() {
    handle.exit();
  }

  final @Nullable Object adopt(Physical physical, @Nullable Object value) {
    return handle.adopt(physical, value);
  }
}
