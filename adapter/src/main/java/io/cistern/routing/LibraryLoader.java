package io.cistern.routing;

import java.io.IOException;
import java.io.InputStream;
import java.net.URL;
import org.jspecify.annotations.Nullable;

/**
 * Loads a jar among a server's libraries anew, beneath the adapter. The server's own loader of that
 * jar cannot see into the RAR, and so cannot link a class that implements one of its interfaces.
 */
final class LibraryLoader extends ClassLoader {
  /** How the addresses of that jar's files begin. */
  private final String jar;

  private LibraryLoader(String jar) {
    super(LibraryLoader.class.getClassLoader());
    this.jar = jar;
  }

  /** Returns the class if the adapter can see its file, and otherwise null. */
  static @Nullable Class<?> load(String name) throws ClassNotFoundException {
    URL file = LibraryLoader.class.getClassLoader().getResource(fileOf(name));
    if (file == null) {
      return null;
    }
    try {
      return Class.forName(name);
    } catch (ClassNotFoundException | LinkageError unlinked) {
      String address = file.toString();
      String jar = address.substring(0, Math.max(0, address.length() - fileOf(name).length()));
      return new LibraryLoader(jar).loadClass(name);
    }
  }

  private static String fileOf(String className) {
    return className.replace('.', '/') + ".class";
  }

  @Override
  protected synchronized Class<?> loadClass(String name, boolean resolve)
      throws ClassNotFoundException {
    Class<?> loaded = findLoadedClass(name);
    if (loaded != null) {
      return loaded;
    }
    URL file = getParent().getResource(fileOf(name));
    if (file == null || !file.toString().startsWith(jar)) {
      return super.loadClass(name, resolve);
    }
    try (InputStream content = file.openStream()) {
      byte[] bytes = content.readAllBytes();
      return defineClass(name, bytes, 0, bytes.length);
    } catch (IOException e) {
      throw new ClassNotFoundException(name, e);
    }
  }
}
