package io.cistern.server;

/**
 * The admin commands that the adapter must treat specially. To it, a ping is only a request for a
 * shell and a flush only the end of some, so they are told by who is calling. That takes
 * microseconds: never ask on the path of a borrow that succeeds.
 */
public enum AdminCall {
  PING,
  FLUSH,
  JPA_DEPLOYMENT;

  /** Tells whether a frame of this thread's stack begins so, as "class.method". */
  public static boolean isOnStack(String beginning) {
    return StackWalker.getInstance()
        .walk(
            stack ->
                stack.anyMatch(
                    frame ->
                        (frame.getClassName() + "." + frame.getMethodName())
                            .startsWith(beginning)));
  }
}
