<!-- Indices, access terms and languages. -->
<pattern id="names" xmlns="http://purl.oclc.org/dsdl/schematron" xmlns:fix="urn:uvc:fix">
  <!-- The fields of MARC 21, and the elements for them. -->
  <let name="fields" value="tokenize('100:persname 600:persname 700:persname 110:corpname 111:corpname 610:corpname
    611:corpname 710:corpname 711:corpname 650:subject 651:geogname 655:genreform 656:occupation 657:function', '\s+')"/>
  <!-- With their codes in ISO 639-2/B. -->
  <let name="languages" value="tokenize('arabic:ara chinese:chi czech:cze danish:dan dutch:dut english:eng finnish:fin
    french:fre german:ger hebrew:heb hindi:hin hungarian:hun irish:gle italian:ita japanese:jpn korean:kor latin:lat
    norwegian:nor persian:per polish:pol portuguese:por russian:rus sanskrit:san spanish:spa swedish:swe tibetan:tib
    turkish:tur ukrainian:ukr welsh:wel yiddish:yid', '\s+')"/>
  <let name="language-names" value="for $it in $languages return substring-before($it, ':')"/>
  <let name="any-language" value="concat('(', string-join($language-names, '|'), ')')"/>

  <rule context="*:index[*:index]">
    <report id="index-nested" role="fixable" fix:source="36" test="true()">ArchivesSpace has no index within an index.</report>
    <fix:fix does="Moves the inner ones after it. Its heading and any key stay before them, as an odd." drops="its attributes, if it has no text">
      <let name="own" value="*[not(self::*:index)]"/>
      <fix:set select="*:index" attribute="audience" value="../@audience[. = 'internal']"/>
      <fix:move select="*:index" after="."/>
      <fix:rename select=".[$own]" to="odd"/>
      <fix:rename select="*:head[not($own[2])]" to="p"/>
      <fix:delete select="*:head[not($own[2])]/@althead, .[not($own)]/(., @audience)"/>
    </fix:fix>
  </rule>

  <rule context="*:indexentry">
    <let name="term" value="*[1]"/>
    <let name="links" value="(. | *:ptrgrp)/(*:ref | *:ptr)"/>
    <report id="index-reference" role="fixable" fix:source="37 57" test="*:ref or *:ptrgrp">The importer makes a separate
      entry of a reference, and takes only one for each entry.</report>
    <fix:fix does="Adds the text of each reference to the term, with a ptr to its target." drops="the references' other attributes" after="namegrp">
      <fix:insert select="$links" last-in="$term"><fix:if test="normalize-space()">, {normalize-space()}</fix:if><fix:if
        test="@target or @*:href"><ptr target="{@target}" xlink:href="{@*:href}" xmlns:xlink="http://www.w3.org/1999/xlink"/></fix:if></fix:insert>
      <fix:delete select="*:ref | *:ptrgrp | *:ptr"/>
    </fix:fix>
    <report id="index-entry-nested" role="manual" fix:source="38" test="*:indexentry">The entries within this one are
      imported in order, but not as belonging to it.</report>
  </rule>

  <rule context="*:namegrp">
    <let name="first" value="*[not(self::*:note)][1]"/>
    <let name="is-mixed" value="*[2] and .//*/@audience = 'internal'"/>
    <report id="namegrp-internal" role="manual" fix:source="47" test="$is-mixed">The importer makes a separate entry of each
      part of a namegrp, and these cannot be joined, since some are internal.</report>
    <report id="namegrp" role="fixable" fix:source="47" test="$first and not($is-mixed)">The importer makes a separate entry of each part
      of a namegrp.</report>
    <fix:fix does="Joins the parts in one term, with &quot; -- &quot; between." drops="the markup of all but the first part" after="name">
      <fix:insert select="* except $first" last-in="$first"> -- {string-join(.//text()/normalize-space()[.], ' ')}</fix:insert>
      <fix:delete select="* except $first"/>
      <fix:unwrap/>
    </fix:fix>
  </rule>

  <rule context="*:name[@encodinganalog][local-name(..) = ('controlaccess', 'indexentry', 'namegrp')]">
    <let name="kind" value="substring-after($fields[starts-with(., concat(substring(normalize-space(current()/@encodinganalog), 1, 3), ':'))], ':')"/>
    <report id="name" role="fixable" fix:source="46" test="$kind and (not(@role) or ends-with($kind, 'name'))">The importer
      takes the kind of a name from its element, not from its encodinganalog.</report>
    <fix:fix does="Makes it the element for that MARC field.">
      <fix:rename to="{$kind}"/>
    </fix:fix>
  </rule>

  <rule context="*:controlaccess/*:persname[matches(@role, '^\W*(donor|dnr)(\W|$)', 'i')]">
    <let name="did" value="ancestor::*[*:did][1]/*:did"/>
    <report id="donor" role="fixable" fix:source="55" test="$did">A donor among the access terms is imported as a subject.</report>
    <fix:fix does="Moves the name to an origination with the label source." after="name"
             drops="a controlaccess that held only this name, with its heading">
      <fix:insert last-in="$did">
        <origination label="source" audience="{(ancestor::*[not(*:did)]/@audience[. = 'internal'])[1]}"><fix:take select="."/></origination>
      </fix:insert>
      <fix:delete select="parent::*[not(*[not(self::*:head or . is current())])]/(., @audience)"/>
    </fix:fix>
  </rule>

  <rule context="*:controlaccess/*:title">
    <report id="title-term" role="manual" fix:source="63" test="true()">The importer drops a title among the access
      terms. Make it a subject or a name.</report>
  </rule>

  <rule context="*:language[not(*)]">
    <let name="words" value="tokenize(lower-case(.), '\W+')[.][. != 'and']"/>
    <let name="are-known" value="exists($words) and (every $word in $words satisfies $word = $language-names)"/>
    <report id="languages" role="fixable" fix:source="41" test="$are-known and count($words) gt 1 and matches(., ',|;|/|&amp;| and ')">One
      language element names several, and the importer takes it for one.</report>
    <fix:fix does="Gives each its own element." drops="the attributes of the first">
      <fix:insert select="tokenize(replace(., $any-language, '|$1|', 'i'), '\|')[.]" before=".">
        <fix:if test="lower-case(.) = $language-names"><language>{.}</language></fix:if>
        <fix:if test="not(lower-case(.) = $language-names)">{.}</fix:if>
      </fix:insert>
      <fix:delete/>
    </fix:fix>

    <report id="language-code" role="fixable" fix:source="39" test="not(@langcode) and $are-known and count($words) = 1">The
      language has no code, by which the importer finds its preferred name.</report>
    <fix:fix does="Sets langcode, for thirty common languages." after="languages">
      <fix:set attribute="langcode" value="substring-after($languages[starts-with(., concat($words, ':'))], ':')"/>
    </fix:fix>
  </rule>
</pattern>
