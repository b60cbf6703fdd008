package io.cistern.config;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import io.cistern.Credentials;
import io.cistern.SessionContext;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.FileTime;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.logging.Level;
import java.util.logging.Logger;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

class IdentityMapTest {
  private static final Identity ONE = Identity.of(new Credentials("a", "one"));
  private static final Identity TWO = Identity.of(new Credentials("a", "two"));

  private final Logger logger = Logger.getLogger(IdentityMap.class.getName());
  private final List<String> warnings = new CopyOnWriteArrayList<>();
  @TempDir Path folder;

  @BeforeEach
  void listen() {
    logger.setFilter(
        entry -> {
          if (entry.getLevel().equals(Level.WARNING)
              && entry.getMessage().contains(folder.toString())) {
            warnings.add(entry.getMessage());
          }
          return true;
        });
  }

  @AfterEach
  void stopListening() {
    logger.setFilter(null);
  }

  @ParameterizedTest
  @EnumSource(Saved.class)
  void versionOneOfTheFormatIsReadHoweverItWasSaved(Saved saved) throws IOException {
    Files.createDirectory(folder.resolve("secrets"));
    write("secrets/dave", "from a file\n");
    try (InputStream fixture = getClass().getResourceAsStream("identity-map-v1.txt")) {
      Files.write(folder.resolve("map"), saved.bytes(new String(fixture.readAllBytes(), UTF_8)));
    }

    IdentityMap map = new IdentityMap(folder.resolve("map"));

    assertThat(map.forCaller("alice"))
        .isEqualTo(Identity.of(new Credentials("bank_alice", "sample-one")));
    assertThat(map.forCaller("Alice"))
        .isEqualTo(Identity.of(new Credentials("bank_other", "sample#two")));
    assertThat(map.forCaller("CN=Bob B,O=Example"))
        .isEqualTo(Identity.of(new Credentials("bank bob", " say \"three\" ")));
    assertThat(map.forCaller("EXAMPLE\\carol"))
        .isEqualTo(Identity.of(new Credentials("bank_alice", "C:\\new=four")));
    assertThat(map.forCaller("dave@example.org"))
        .isEqualTo(Identity.of(new Credentials("bank_dave", "from a file")));
    assertThat(map.forCaller("zoë")).isEqualTo(Identity.of(new Credentials("bank_zoe", "fünf")));
    assertThat(map.forCaller("*"))
        .isEqualTo(Identity.of(new Credentials("bank_star", "sample-six")));
    assertThat(map.forCaller("end"))
        .isEqualTo(Identity.of(new Credentials("bank_end", "sample-seven")));
    assertThat(map.forCaller("stranger"))
        .isEqualTo(Identity.of(new Credentials("bank_guest", "")))
        .isEqualTo(map.forCaller(null));
    assertThat(map.names("alice")).isTrue();
    assertThat(map.names("stranger")).isFalse();
    assertThat(map.forDatabaseUser("bank_alice"))
        .extracting(Credentials::password)
        .containsExactly("sample-one", "C:\\new=four");
  }

  @ParameterizedTest
  @EnumSource(Saved.class)
  void versionTwoOfTheFormatIsReadHoweverItWasSaved(Saved saved) throws IOException {
    try (InputStream fixture = getClass().getResourceAsStream("identity-map-v2.txt")) {
      Files.write(folder.resolve("map"), saved.bytes(new String(fixture.readAllBytes(), UTF_8)));
    }
    IdentityMap map = new IdentityMap(folder.resolve("map"));
    SessionContext none = SessionContext.empty();

    assertThat(map.forCaller("alice"))
        .isEqualTo(new Identity(null, none.withRole("tenant_a").withSetting("app.tenant", "42")));
    assertThat(map.forCaller("CN=Bob B,O=Example").context())
        .isEqualTo(
            none.withRole("Tenant \"B\"")
                .withSchema("b")
                .withSetting("app.note", "two words")
                .withSetting("app.empty", ""));
    assertThat(map.forCaller("carol").context())
        .isEqualTo(none.withSetting("app.tenant", "a=b").withSetting("search_path", "c,public"));
    assertThat(map.forCaller("dave"))
        .isEqualTo(Identity.of(new Credentials("bank_dave", "sample-one")));
    assertThat(map.forCaller("erin"))
        .isEqualTo(Identity.of(new Credentials("role=odd", "sample-two")));
    assertThat(map.forCaller("stranger")).isEqualTo(new Identity(null, none.withRole("guest")));
    assertThat(map.forDatabaseUser("tenant_a")).isEmpty();
  }

  @Test
  void inVersionOneAUserMayLookLikeASetting() {
    assertThat(map("alice role=a password=one").forCaller("alice"))
        .isEqualTo(Identity.of(new Credentials("role=a", "one")));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      bob password=hunter2              | either a database user
      bob role=b passwordFile=hunter2   | either a database user
      bob role=b hunter2                | expected name=value
      bob role=                         | expected name=value
      bob role= app.tenant=hunter2      | expected name=value
      bob app.tenant= # hunter2         | expected name=value
      bob role='hunter2'                | straight double quotes
      bob role=""                       | must not be empty
      "" role=hunter2                   | must not be empty
      bob role=a ROLE=hunter2           | given twice
      bob schema=a search_path=hunter2  | given twice
      bob role=b, app.tenant=hunter2    | spaces alone
      bob role=b;app.tenant=hunter2     | spaces alone
      bob: role=hunter2                 | spaces alone
      """)
  void aBrokenEntryWithARoleIsRefusedByItsNumber(String line, String words) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> map("version 2\n" + line))
        .withMessageContainingAll("line 2", words)
        .withMessageNotContaining("hunter2");
  }

  @Test
  void withoutADefaultEntryAStrangerGetsNothing() {
    IdentityMap map = map("alice a password=one");

    assertThat(map.forCaller("ALICE")).isNull();
    assertThat(map.forCaller(null)).isNull();
    assertThat(map.forDatabaseUser("b")).isEmpty();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      bob b hunter2                     | expected a caller
      bob b                             | expected a caller
      bob b password=                   | expected a caller
      bob b password=hunter2 more       | expected a caller
      bob b password="hunter2           | expected a caller
      'bob' b password=hunter2          | straight double quotes
      “bob” b password=hunter2          | straight double quotes
      bob, b, password=hunter2          | spaces alone
      bob: b password=hunter2           | spaces alone
      bob = password=hunter2            | spaces alone
      bob "" password=hunter2           | must not be empty
      alice b password=hunter2          | already mapped on line 1
      bob b passwordFile=absent         | does not exist
      version 3                         | only versions 1 and 2
      bob role=hunter2                  | version 2
      """)
  void aBrokenLineIsRefusedAtStartByItsNumber(String line, String words) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> map("alice a password=one\n" + line))
        .withMessageContainingAll("line 2", words)
        .withMessageNotContaining("hunter2");
  }

  @Test
  void anEditThatKeepsSizeAndTimeIsSeen() throws IOException {
    IdentityMap map = map("alice a password=one");
    FileTime time = Files.getLastModifiedTime(folder.resolve("map"));
    Files.setLastModifiedTime(write("map", "alice a password=two"), time);
    assertThat(map.forCaller("alice")).isEqualTo(ONE);

    map.refresh();

    assertThat(map.forCaller("alice")).isEqualTo(TWO);
  }

  @Test
  void aPasswordFileSwappedByASymbolicLinkIsSeen() throws IOException {
    Path link = Files.createSymbolicLink(folder.resolve("secret"), write("old", "one"));
    IdentityMap map = map("alice a passwordFile=secret");
    Path next = Files.createSymbolicLink(folder.resolve("next"), write("new", "two"));
    Files.move(next, link, StandardCopyOption.ATOMIC_MOVE);

    map.refresh();

    assertThat(map.forCaller("alice")).isEqualTo(TWO);
  }

  @Test
  void aBrokenEditKeepsTheLastGoodMapAndIsLoggedOnce() {
    IdentityMap map = map("alice a password=one");
    write("map", "alice a password=two\nbob b hunter2");

    map.refresh();
    map.refresh();

    assertThat(map.forCaller("alice")).isEqualTo(ONE);
    assertThat(warnings).singleElement().asString().contains("line 2").doesNotContain("hunter2");

    write("map", "alice a password=two");
    map.refresh();
    assertThat(map.forCaller("alice")).isEqualTo(TWO);
  }

  @Test
  void anEmptiedOrDeletedFileKeepsTheMapButEndAloneClearsIt() throws IOException {
    IdentityMap map = map("alice a password=one");
    write("map", "");
    map.refresh();
    Files.delete(folder.resolve("map"));
    map.refresh();
    assertThat(map.forCaller("alice")).isEqualTo(ONE);
    assertThat(warnings).hasSize(2);

    write("map", "end");
    map.refresh();
    assertThat(map.forCaller("alice")).isNull();
  }

  @Test
  void aFileThatIsStillGrowingIsNotTaken() {
    IdentityMap map =
        new IdentityMap(
            write("map", "alice a password=one"), () -> write("map", "alice a password=two"));
    write("map", "alice a password=t");

    map.refresh();
    assertThat(map.forCaller("alice")).isEqualTo(ONE);
    map.refresh();
    assertThat(map.forCaller("alice")).isEqualTo(TWO);
  }

  @Test
  void aFileWithAnEndLineIsNotTakenWhereverItIsCutShort() {
    IdentityMap map = map("alice a password=one\nend");
    String edit = "* guest password=g\nalice a password=two\nend";
    for (int length = 0; length < edit.length(); length++) {
      write("map", edit.substring(0, length));
      map.refresh();
      assertThat(map.forCaller("alice")).as("cut at %d", length).isEqualTo(ONE);
    }
    write("map", edit);
    map.refresh();
    assertThat(map.forCaller("alice")).isEqualTo(TWO);
  }

  @Test
  void manyCallersAreReadAndAFilePastTheLimitsIsRefused() {
    assertThat(map(lines(10_000, "password=one")).forCaller("c9999")).isEqualTo(ONE);
    assertThatIllegalArgumentException()
        .isThrownBy(() -> map(lines(2_001, "passwordFile=p")))
        .withMessageContaining("more than 2000");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> map("#".repeat(IdentityFile.MAX_BYTES + 1)))
        .withMessageContaining("4096 KiB");
  }

  private static String lines(int count, String password) {
    return IntStream.range(0, count)
        .mapToObj(i -> "c" + i + " a " + password)
        .collect(Collectors.joining("\n"));
  }

  private IdentityMap map(String text) {
    return new IdentityMap(write("map", text), () -> {});
  }

  private Path write(String name, String text) {
    try {
      return Files.writeString(folder.resolve(name), text);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
