/** The command behind ./bench: its rows, and the ways in which they are measured. */
@NullMarked
package io.cistern.bench;

import org.jspecify.annotations.NullMarked;
