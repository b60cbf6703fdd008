package io.cistern.pool;

/** A failed attempt to open a resource, and what it means for the next. */
public final class OpenFailure extends Exception {
  private static final long serialVersionUID = 1;

  /** How far a failure reaches. */
  public enum Kind {
    /** This key is not let in, and trying again will not help: tell its borrowers at once. */
    REFUSED,
    /** This key cannot have another resource just now: back off, and let borrowers wait. */
    BUSY,
    /** Nobody gets in: counts towards the breaker. */
    DOWN
  }

  private final Kind kind;

  public OpenFailure(Kind kind, Throwable cause) {
    super(null, cause, false, false);
    this.kind = isOfTheJvm(cause) ? Kind.BUSY : kind;
  }

  static OpenFailure of(Throwable thrown) {
    return thrown instanceof OpenFailure failure ? failure : new OpenFailure(Kind.REFUSED, thrown);
  }

  /** A full heap passes, and says nothing of the key, however a driver wraps it. */
  private static boolean isOfTheJvm(Throwable error) {
    Throwable cause = error;
    for (int depth = 0; cause != null && depth < 16; depth++, cause = cause.getCause()) {
      if (cause instanceof VirtualMachineError) {
        return true;
      }
    }
    return false;
  }

  public Kind kind() {
    return kind;
  }
}
