package io.cistern;

import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;

/**
 * Makes the n-th call of one layer throw, once. The driver and the socket factory are made by name,
 * so they find the fault in {@link #current}.
 */
final class Fault {
  enum Layer {
    DRIVER,
    SOCKET
  }

  enum Kind {
    CHECKED,
    UNCHECKED,
    ERROR
  }

  static volatile Fault current = new Fault(Layer.DRIVER, Kind.CHECKED, 0);

  private final Layer layer;
  private final Kind kind;
  private final AtomicInteger left;
  private volatile boolean armed;
  private volatile String site;

  Fault(Layer layer, Kind kind, int n) {
    this.layer = layer;
    this.kind = kind;
    this.left = new AtomicInteger(n);
  }

  /** Calls are counted only while the fault is armed. */
  void arm(boolean armed) {
    this.armed = armed;
  }

  /** Names the call that threw, or returns null if there were fewer than n. */
  String site() {
    return site;
  }

  /** Counts a call. The supplier is null for a method that declares no exception. */
  <E extends Exception> void pass(Layer from, String call, Supplier<E> checked) throws E {
    if (!armed || from != layer || left.decrementAndGet() != 0) {
      return;
    }
    site = call;
    if (kind == Kind.ERROR) {
      throw new OutOfMemoryError("Injected into " + call);
    } else if (kind == Kind.UNCHECKED || checked == null) {
      throw new IllegalStateException("Injected into " + call);
    }
    throw checked.get();
  }
}
