/**
 * Internal: what an application touches. {@code Handle} is the one kind of connection; statements
 * and all else that needs its session are {@code ChildHandle}s, and die with it. The {@code
 * Forwarding*} classes are generated.
 */
@NullMarked
package io.cistern.handle;

import org.jspecify.annotations.NullMarked;
