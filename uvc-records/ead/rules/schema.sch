<!-- From the DTD's form of EAD, and from local forms, to that of the schema. -->
<pattern id="schema" xmlns="http://purl.oclc.org/dsdl/schematron" xmlns:fix="urn:uvc:fix">
  <let name="links" value="tokenize('arc archref bibref dao daogrp daoloc extptr extptrloc extref extrefloc
    linkgrp ptr ptrloc ref refloc resource title', '\s+')"/>

  <rule context="/*">
    <assert id="not-ead" role="manual" test="$is-ead">It is not EAD 2002, which is what the importer reads.</assert>

    <report id="namespace" role="fixable" test="$is-ead and namespace-uri() = ''">It is not in EAD's namespace,
      and the importer expects the schema's form.</report>
    <fix:fix does="Puts it in the namespace, and removes its DOCTYPE." after="link-entity"
             drops="the address of a schema for no namespace">
      <fix:rename select="//*[namespace-uri() = '']" namespace="urn:isbn:1-931666-22-9"/>
      <fix:delete select="@*:noNamespaceSchemaLocation"/>
      <fix:delete-doctype/>
    </fix:fix>

    <report id="local-attributes" role="fixable" test="$is-ead and (@digitalLinks | @fileSize | @maxcomponentid)">It
      has the counters of Harvard's old system, which the importer's EAD does not allow.</report>
    <fix:fix does="Removes them." drops="digitalLinks, fileSize and maxcomponentid">
      <fix:delete select="@digitalLinks | @fileSize | @maxcomponentid"/>
    </fix:fix>

    <report id="skeleton" role="manual" test="$is-ead and not(*:eadheader[*:eadid]/*:filedesc/*:titlestmt/*:titleproper
      and *:archdesc[@level]/*:did)">It lacks an eadid, a titleproper, or an archdesc with a level and a did. The
      importer makes the collection's record from these.</report>
  </rule>

  <rule context="@audience">
    <report id="audience" role="fixable" test="lower-case(normalize-space()) = ('internal', 'external')
      and not(. = ('internal', 'external'))">The audience has spaces or capitals, so the importer would not know it.</report>
    <fix:fix does="Writes it plainly." drops="the capitals">
      <fix:set value="lower-case(normalize-space())"/>
    </fix:fix>
  </rule>

  <rule context="@entityref">
    <report id="link-entity" role="fixable" test="unparsed-entity-uri(.) and not(../@*:href)">A link names an
      entity, and the importer reads only addresses.</report>
    <fix:fix does="Puts the entity's address in its place." drops="the entity's name">
      <fix:set select=".." attribute="xlink:href" value="unparsed-entity-uri(@entityref)"/>
      <fix:delete/>
    </fix:fix>
    <report id="link-entity-unknown" role="manual" test="not(unparsed-entity-uri(.)) or ../@*:href">A link names the
      entity <value-of select="."/>, which is not declared here or stands beside an address. The importer reads
      one address.</report>
  </rule>

  <rule context="@linktype | @href | @arcrole | @title | @from | @to | @role | @show | @actuate | @label">
    <report id="link-attribute" role="fixable" test="local-name(..) = $links">A link has the DTD's attribute <name/>, and the importer
      reads only XLink's.</report>
    <fix:fix does="Makes it XLink's attribute." drops="the DTD's spellings, such as onrequest for onRequest">
      <let name="value" value="if (name() = ('show', 'actuate'))
        then replace(replace(replace(., '^(show|actuate)', ''), 'onload', 'onLoad'), 'onrequest', 'onRequest') else ."/>
      <fix:rename to="xlink:{replace(name(), '^link', '')}" namespace="http://www.w3.org/1999/xlink"/>
      <fix:set value="$value"/>
    </fix:fix>
  </rule>
</pattern>
