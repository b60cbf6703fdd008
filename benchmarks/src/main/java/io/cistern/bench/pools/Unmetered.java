package io.cistern.bench.pools;

import io.cistern.pool.Limits;
import javassist.CannotCompileException;
import javassist.ClassPool;
import javassist.CtClass;
import javassist.NotFoundException;

/** Takes the figures out of the borrow path, which no setting can do. */
final class Unmetered {
  private Unmetered() {}

  /** Fails if Cistern has already run in this JVM, or if the methods have been renamed. */
  static void install() {
    try {
      CtClass meters = ClassPool.getDefault().get("io.cistern.pool.Meters");
      meters.getDeclaredMethod("lent").setBody(null);
      meters.getDeclaredMethod("returned").setBody(null);
      meters.toClass(Limits.class);
    } catch (NotFoundException | CannotCompileException | LinkageError e) {
      throw new IllegalStateException("Could not empty Meters.lent and Meters.returned", e);
    }
  }
}
