/** The sample logins, through Jakarta Security, and who may call which route. */
@NullMarked
package io.cistern.sample.login;

import org.jspecify.annotations.NullMarked;
