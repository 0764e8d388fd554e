<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>shapetrace</groupId>
  <artifactId>corese</artifactId>
  <version>1</version>
  <packaging>pom</packaging>
  <dependencies>
    <dependency>
      <groupId>fr.inria.corese</groupId>
      <artifactId>corese-server</artifactId>
      <version>4.5.0</version>
    </dependency>
  </dependencies>
</project>
