/** Writes the pass-through methods of the JDBC wrappers at build time. Not shipped. */
@NullMarked
package io.cistern.codegen;

import org.jspecify.annotations.NullMarked;
