package io.cistern.handle;

import io.cistern.handle.ParentHandle.Action;
import io.cistern.handle.ParentHandle.Query;
import io.cistern.physical.Physical;
import java.sql.SQLException;
import java.sql.Wrapper;
import org.jspecify.annotations.Nullable;

/** Something reached from a handle, around the driver's own object. It dies with the handle. */
abstract class ChildHandle<D> {
  final ParentHandle handle;
  final Physical physical;
  final D target;

  /** Whether it has been closed or freed. Written under the call lock. */
  boolean ended;

  ChildHandle(ParentHandle handle, Physical physical, D target) {
    this.handle = handle;
    this.physical = physical;
    this.target = target;
  }

  final boolean lives() {
    return handle.has(physical);
  }

  /** Comes before a call that does no I/O, and so needs no lock. */
  final void check() throws SQLException {
    if (!lives()) {
      throw handle.dead();
    }
    physical.touched = true;
  }

  final <T> T call(Query<T> query, boolean mayGoOn) throws SQLException {
    handle.enter(physical);
    try {
      physical.usedByChild();
      return query.on(physical);
    } catch (Throwable e) {
      physical.failure = e;
      throw e;
    } finally {
      handle.exit(physical, mayGoOn);
    }
  }

  final void run(Action action, boolean mayGoOn) throws SQLException {
    call(action, mayGoOn);
  }

  /** Closes or frees the driver's object, which can talk to the database. */
  void closeTarget() throws SQLException {}

  /** Gives up whatever claim the child has on the connection. */
  void release() {
    physical.holds--;
  }

  /** Closes or frees it, once. */
  final void end() throws SQLException {
    if (ended || !handle.enterToClose(physical)) {
      return;
    }
    try {
      if (!ended) {
        ended = true;
        release();
        closeTarget();
      }
    } catch (Throwable e) {
      physical.failure = e;
      throw e;
    } finally {
      handle.exitAndLeave(physical, false);
    }
  }

  @Nullable Object adopt(@Nullable Object value) throws SQLException {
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
    physical.expose();
    return value;
  }

  /** Implements {@link Wrapper} for the children that have it. */
  public <T> T unwrap(Class<T> type) throws SQLException {
    check();
    if (type.isInstance(this)) {
      return type.cast(this);
    }
    return handle.mayUnwrapAside(physical)
        ? Values.exposeAside(handle, physical, (Wrapper) target, type)
        : call(own -> Values.expose(own, (Wrapper) target, type), true);
  }

  public boolean isWrapperFor(Class<?> type) throws SQLException {
    check();
    return type.isInstance(this) || Values.wraps((Wrapper) target, type);
  }

  @Override
  public String toString() {
    return lives() ? String.valueOf(target) : "Cistern handle (closed)";
  }
}
