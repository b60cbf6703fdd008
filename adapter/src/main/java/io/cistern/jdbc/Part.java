package io.cistern.jdbc;

import java.sql.SQLException;
import java.sql.Wrapper;
import org.jspecify.annotations.Nullable;

/** Something reached from a handle, around the driver's own object. It dies with the handle. */
abstract class Part<D> {
  final Handle handle;
  final Physical physical;
  final D target;

  /** Whether the application has closed or freed it. */
  boolean ended;

  Part(Handle handle, Physical physical, D target) {
    this.handle = handle;
    this.physical = physical;
    this.target = target;
  }

  final boolean lives() {
    return handle.has(physical);
  }

  final void check() throws SQLException {
    if (!lives()) {
      throw handle.dead();
    }
    physical.touched = true;
  }

  final void enter() throws SQLException {
    handle.enter(physical);
  }

  final void exit() {
    handle.exit();
  }

  /** A call to the driver. */
  interface Call {
    void run() throws SQLException;
  }

  /** Frees an array or a large object, once. That can talk to the database. */
  final void free(Call freeTarget) throws SQLException {
    if (ended || !lives()) {
      return;
    }
    enter();
    try {
      ended = true;
      handle.unhold();
      freeTarget.run();
    } catch (SQLException e) {
      throw physical.failed(e);
    } finally {
      exit();
    }
  }

  /** Closes the driver's statement or result set. */
  void closeTarget() throws SQLException {}

  /** Closes the part, once. The connection is kept until the driver is done with it. */
  final void end() throws SQLException {
    if (ended) {
      return;
    }
    ended = true;
    try {
      if (lives()) {
        closeTarget();
      }
    } catch (SQLException e) {
      throw physical.failed(e);
    } finally {
      afterEnd();
    }
  }

  /** Gives up whatever claim the part has on the connection. */
  void afterEnd() throws SQLException {}

  @Nullable Object adopt(@Nullable Object value) {
    return Values.wrap(handle, physical, value);
  }

  /** A caller who asks for the driver's own type gets it, as if by {@code unwrap}. */
  final <T> @Nullable T adoptAs(Class<T> type, @Nullable T value) throws SQLException {
    Object wrapped = adopt(value);
    if (wrapped == value) {
      return value;
    }
    if (type.isInstance(wrapped)) {
      return type.cast(wrapped);
    }
    expose();
    return value;
  }

  /** Implements {@link Wrapper} for the parts that have it. */
  public <T> T unwrap(Class<T> type) throws SQLException {
    check();
    if (type.isInstance(this)) {
      return type.cast(this);
    }
    T inner = Values.unwrap((Wrapper) target, type);
    expose();
    return inner;
  }

  public boolean isWrapperFor(Class<?> type) throws SQLException {
    check();
    return type.isInstance(this) || Values.wraps((Wrapper) target, type);
  }

  private void expose() throws SQLException {
    enter();
    try {
      physical.expose();
    } finally {
      exit();
    }
  }

  @Override
  public String toString() {
    return lives() ? String.valueOf(target) : getClass().getSimpleName() + " (closed)";
  }
}
