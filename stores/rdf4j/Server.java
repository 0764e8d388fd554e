import static java.nio.charset.StandardCharsets.UTF_8;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URLDecoder;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Executors;
import org.eclipse.rdf4j.common.transaction.IsolationLevels;
import org.eclipse.rdf4j.model.Resource;
import org.eclipse.rdf4j.model.util.Values;
import org.eclipse.rdf4j.query.QueryResults;
import org.eclipse.rdf4j.query.TupleQuery;
import org.eclipse.rdf4j.query.TupleQueryResult;
import org.eclipse.rdf4j.query.impl.SimpleDataset;
import org.eclipse.rdf4j.query.resultio.sparqljson.SPARQLResultsJSONWriter;
import org.eclipse.rdf4j.repository.RepositoryConnection;
import org.eclipse.rdf4j.repository.sail.SailRepository;
import org.eclipse.rdf4j.rio.RDFFormat;
import org.eclipse.rdf4j.rio.helpers.BasicParserSettings;
import org.eclipse.rdf4j.rio.helpers.BasicWriterSettings;
import org.eclipse.rdf4j.sail.memory.MemoryStore;

/** RDF4J's in-memory store, query engine and result writer, behind the URLs of RDF4J's server. */
public final class Server {
    private static final SailRepository REPOSITORY = new SailRepository(new MemoryStore());

    public static void main(String[] arguments) throws IOException {
        System.setProperty("sun.net.httpserver.nodelay", "true");
        InetSocketAddress address = new InetSocketAddress(InetAddress.getLoopbackAddress(), Integer.parseInt(arguments[0]));
        HttpServer server = HttpServer.create(address, 0);
        server.createContext("/rdf4j-server/repositories/ds", Server::handle);
        server.setExecutor(Executors.newCachedThreadPool());
        server.start();
    }

    private static void handle(HttpExchange exchange) throws IOException {
        try (RepositoryConnection connection = REPOSITORY.getConnection()) {
            Map<String, List<String>> parameters = new HashMap<>();
            addParameters(exchange.getRequestURI().getRawQuery(), parameters);
            if (exchange.getRequestMethod().equals("PUT")) {
                replace(exchange, connection, parameters);
            } else {
                query(exchange, connection, parameters);
            }
        } catch (RuntimeException | StackOverflowError failure) {
            if (exchange.getResponseCode() < 0) {
                byte[] message = String.valueOf(failure).getBytes(UTF_8);
                exchange.sendResponseHeaders(500, message.length);
                exchange.getResponseBody().write(message);
            }
            failure.printStackTrace();
        } finally {
            exchange.close();
        }
    }

    private static void addParameters(String form, Map<String, List<String>> parameters) {
        for (String pair : form == null ? new String[0] : form.split("&")) {
            String[] parts = pair.split("=", 2);
            String value = parts.length == 2 ? URLDecoder.decode(parts[1], UTF_8) : "";
            parameters.computeIfAbsent(parts[0], name -> new ArrayList<>()).add(value);
        }
    }

    private static void replace(HttpExchange exchange, RepositoryConnection connection, Map<String, List<String>> parameters)
            throws IOException {
        Resource[] graph = {parameters.containsKey("graph") ? Values.iri(parameters.get("graph").get(0)) : null};
        connection.begin(IsolationLevels.NONE);
        connection.clear(graph);
        // A repository holds dirty terms if it was loaded without these checks, as many are.
        connection.getParserConfig().set(BasicParserSettings.VERIFY_URI_SYNTAX, false);
        connection.getParserConfig().set(BasicParserSettings.VERIFY_LANGUAGE_TAGS, false);
        boolean isStar = "application/x-turtlestar".equals(exchange.getRequestHeaders().getFirst("Content-Type"));
        connection.add(exchange.getRequestBody(), isStar ? RDFFormat.TURTLESTAR : RDFFormat.NTRIPLES, graph);
        connection.commit();
        exchange.sendResponseHeaders(204, -1);
    }

    private static void query(HttpExchange exchange, RepositoryConnection connection, Map<String, List<String>> parameters)
            throws IOException {
        String body = new String(exchange.getRequestBody().readAllBytes(), UTF_8);
        if (String.valueOf(exchange.getRequestHeaders().getFirst("Content-Type")).startsWith("application/sparql-query")) {
            parameters.put("query", List.of(body));
        } else {
            addParameters(body, parameters);
        }
        TupleQuery query = connection.prepareTupleQuery(parameters.get("query").get(0));
        query.setIncludeInferred(!List.of("false").equals(parameters.get("infer")));
        if (parameters.containsKey("default-graph-uri")) {
            SimpleDataset dataset = new SimpleDataset();
            parameters.get("default-graph-uri").forEach(graph -> dataset.addDefaultGraph(Values.iri(graph)));
            parameters.getOrDefault("named-graph-uri", List.of()).forEach(graph -> dataset.addNamedGraph(Values.iri(graph)));
            query.setDataset(dataset);
        }
        try (TupleQueryResult rows = query.evaluate()) {
            exchange.getResponseHeaders().add("Content-Type", "application/sparql-results+json;charset=UTF-8");
            exchange.getResponseHeaders().add("Content-Disposition", "attachment; filename=query-result.srj");
            exchange.sendResponseHeaders(200, 0);
            OutputStream output = new BufferedOutputStream(exchange.getResponseBody(), 1 << 16);
            SPARQLResultsJSONWriter writer = new SPARQLResultsJSONWriter(output);
            writer.getWriterConfig().set(BasicWriterSettings.PRETTY_PRINT, false);
            QueryResults.report(rows, writer);
            output.flush();
        }
    }
}
